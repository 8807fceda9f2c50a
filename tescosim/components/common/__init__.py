"""Physics and numerics that several families of components use."""
