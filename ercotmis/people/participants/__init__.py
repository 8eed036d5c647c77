"""Companies, their users and roles, API tokens, and the audit trail."""
