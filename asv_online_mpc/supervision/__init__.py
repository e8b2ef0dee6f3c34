"""What may drive and when: faults, enabling and the mission's progress."""
