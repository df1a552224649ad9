"""Restricted and relaxed diagrams, which enclose a system too large to finish.

Each level of a diagram may have only so many nodes, and that width grows each round. The nodes
kept are those likeliest to be reached at the probabilities in question, or at a spread of them if
there is no question.

In a network, an unlikely state of the frontier is merged into a weaker one, in which some nodes
are cut off, or a stronger one, in which all are joined. The least likely count as failed, or as
working; in a directed network, all that are given up do. In a fault tree, each gate gets a weaker
and a stronger diagram. Where two are combined, the pairs of nodes with the least probability at
stake are given up.
"""
