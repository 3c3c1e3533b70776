"""wARSDS (tuned): the paper's method on whitened epochs. `method` joins the parts."""
