# Agent 4 gains under LexiPS by misreporting only her order of F, against a theorem of the paper.
types:
  F: [1F, 2F, 3F, 4F]
  B: [1B, 2B, 3B, 4B]
agents:
  1: {importance: B > F, orders: {F: 2F > 3F > 4F > 1F, B: 1B > 3B > 4B > 2B}}
  2: {importance: F > B, orders: {F: 2F > 1F > 4F > 3F, B: 1B > 2B > 3B > 4B}}
  3: {importance: F > B, orders: {F: 2F > 3F > 4F > 1F, B: 2B > 1B > 3B > 4B}}
  4: {importance: B > F, orders: {F: 1F > 3F > 4F > 2F, B: 1B > 2B > 4B > 3B}}
