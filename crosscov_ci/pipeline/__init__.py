"""The main job from end to end, whole or in shards."""
