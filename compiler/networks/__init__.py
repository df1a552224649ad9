"""From a network to its diagram: reduction, the order of the links, and frontier search.

1. `simplify` removes what cannot matter, joins perfect parts, and turns several sources into one,
   which `hub` sets aside while the rest is ordered.
2. `order` sets dangling trees and chains aside and orders the rest by `beam` search. The beam is
   widened while the expected diagram is large enough to repay it. Its rivals are the order of the
   input, breadth-first order and, where nodes fail, straight sweeps. `frontier_size` rates them
   all: neighbours that a perfect link joins have fewer states than strangers.
3. `frontier` builds the diagram from the top. A state is the partition of up to 127 frontier
   nodes, packed into words; in a directed network, which of up to 30 can reach which. The likely
   orders race. Close ones are all finished if they have under two million states; otherwise the
   fewest predicted states wins. `layers` reduces the result.

A network with a wider frontier becomes a circuit instead (`reachability`), by eliminating one node
after another, and is compiled as a fault tree is. So does a block diagram with many nodes side by
side, whose subsets frontier search would all tell apart.
"""
