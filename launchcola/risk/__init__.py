"""Keep-out shapes, rule sets, covariance and collision probability."""
