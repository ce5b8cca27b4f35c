"""Markets, preferences, instances and assignments. Agents and items are numbers inside, names outside."""
