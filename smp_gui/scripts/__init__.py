"""The part of MATLAB's language in which models are written. It is data: it reaches no file and no command."""
