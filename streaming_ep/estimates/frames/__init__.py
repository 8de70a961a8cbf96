"""The estimate from pairs of frames, which corrects for missed jumps and wrong labels."""
