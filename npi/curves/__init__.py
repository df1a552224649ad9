"""From the types and a signature, or a diagram, to the lower and upper survival curve.

With no table, `table_free` takes the mean of the reliability over the types' chances, which
`chance_laws` makes finite. `grid_sums` sums it exactly, or bounds it; `sampling` and `proposals`
estimate it; `interpolated` bounds it for a few large types. They need only a `TypedSystem`, or two
as `SystemBounds`. `TypedDiagram`, in `compiler/analysis/`, also offers a pass that sums out one
type after another, and its minimal sets. `probes` tells the compiler which chances matter. Every
decision goes through one `Requirement`, and for an estimate through `Estimator.confidence_limits`.
"""
