"""Who uses the site: companies, users, roles and tokens, and signing in."""
