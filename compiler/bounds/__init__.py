"""Ways to enclose a system that is too large for its diagram.

A restricted diagram works only if the system does, and a relaxed one whenever it does. The
probabilities in question steer the effort, but what is built encloses the system in every state.

- `network` limits the width of frontier search, by merging unlikely states.
- `wires` suits deep trees, most of which hardly matters: it cuts that off, and compiles the rest.
- `truncation` suits wide trees, such as a plant's, all of whose many sequences matter a little. It
  joins the gates that `joins` lists, gives up unlikely states, and keeps count of the `loss`.
"""
