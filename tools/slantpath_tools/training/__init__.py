"""Learning a site's fall-back models from its own record."""
