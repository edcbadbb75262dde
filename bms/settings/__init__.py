"""All that a user can set: the configuration, the methods' parameters, table layouts and study cases."""
