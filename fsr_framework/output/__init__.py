"""Results as files, sentences, plots and pages."""
