from ercotmis.jobs.registry import register_chore
from ercotmis.notices.mail import deliver_mail

register_chore(deliver_mail)
