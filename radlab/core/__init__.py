"""What every app stands on: projects, roles, tokens, the audit trail and the job queue."""
