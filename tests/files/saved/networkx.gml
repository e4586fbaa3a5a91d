graph [
  directed 1
  node [
    id 0
    label "ash"
  ]
  node [
    id 1
    label "birch"
  ]
  node [
    id 2
    label "cedar"
  ]
  node [
    id 3
    label "elm"
  ]
  edge [
    source 0
    target 1
    weight 2.5
  ]
  edge [
    source 1
    target 2
    weight 1.0
  ]
  edge [
    source 2
    target 0
    weight 3.0
  ]
  edge [
    source 2
    target 3
    weight 0.5
  ]
  edge [
    source 3
    target 1
    weight 4.0
  ]
]
