"""Running an assignment as a lottery: its outcomes, and one auditable draw."""
