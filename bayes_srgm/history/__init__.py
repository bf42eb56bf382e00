"""What earlier releases teach an analysis. docs/methods-releases.md gives the method."""
