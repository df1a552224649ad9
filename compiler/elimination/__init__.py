"""Large sparse networks, by eliminating one node after another along a tree decomposition.

A diagram sweeps a network once, and carries all its open branches at the same time. Power grids and
water networks have hundreds. Here each branch is summed up on its own, in a table.

1. `plan` makes each component a table of two states, and eliminates the nodes in min-fill
   order, each by joining the tables that hold it. Series, parallel and two-node
   reductions are special cases. The sources are a label in the states, and not a node.
2. `tables` joins two tables pair by pair, likeliest first, up to a width. What is left over counts
   as undecided, and is the gap between the bounds.
3. `tape` keeps the sums and products, four bytes a pair. Read forwards it gives bounds for any
   probabilities; backwards, importance and the risk of each customer; and with sets in place of
   numbers, the small cut sets.

The chooser takes this way where a breadth-first front is over twice as wide as the
widest table, or where both are too wide for a diagram.
"""
