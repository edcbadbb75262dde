publish=None
