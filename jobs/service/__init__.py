"""The process that stays up: the scheduler, the inbox and the webhook."""
