"""From bytes to typed cells, whatever the container, encoding or spelling."""
