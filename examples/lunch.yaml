# Two people, one pizza, one salad, one tea and one cola. No lottery here is both efficient and envy-free.
types:
  food: [pizza, salad]
  drink: [tea, cola]
agents:
  Ann:
    ranking: pizza+tea > pizza+cola > salad+cola > salad+tea
  Ben:
    ranking: pizza+cola > salad+tea > pizza+tea > salad+cola
