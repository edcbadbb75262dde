"""Work options, and the choice among them within a budget."""
