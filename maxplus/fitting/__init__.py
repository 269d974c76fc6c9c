"""From points to a short max/min formula of planes that passes through all of them."""
