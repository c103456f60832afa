version: 1
boxes:
  - {min: [-1, 1.3, 1], max: [1, 1.5, 2]}
