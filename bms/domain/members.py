"""The names of members and actions that have a meaning of their own."""

# The member that stands for a whole bridge, in a grade or a record of work.
WHOLE_BRIDGE = "bridge"
# The member under which the reliability of a bridge's fault tree is given.
SYSTEM = "system"

# From the lightest to the heaviest.
ACTIONS = ("preserve", "repair", "strengthen", "replace")
# The actions that restore a member's strength, and so restart its ageing.
RENEWING_ACTIONS = ("strengthen", "replace")
# In arrays an action is a code: its place in ACTIONS, counted from 1.
NOTHING, PRESERVE, REPAIR, STRENGTHEN, REPLACE = range(5)
ACTION_CODES = {action: code for code, action in enumerate(ACTIONS, 1)}
