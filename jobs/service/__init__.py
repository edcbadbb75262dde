"""The process that stays up: the scheduler and its timetable, the inbox and the webhook."""
