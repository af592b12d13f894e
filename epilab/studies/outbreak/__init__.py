"""The outbreak study: what a fit to case counts allows one to say."""
