from .comparable import mismatches

doubts = mismatches
