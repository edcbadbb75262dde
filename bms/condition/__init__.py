"""The condition of members and bridges, today and ahead."""
