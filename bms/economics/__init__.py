"""Discounting, what bridges cost their owners and road users, and the life-cycle cost of design alternatives."""
