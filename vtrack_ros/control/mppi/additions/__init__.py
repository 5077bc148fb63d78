"""Parts that the paper does not have; docs/methods/ls_mppi.md says why each is there."""
