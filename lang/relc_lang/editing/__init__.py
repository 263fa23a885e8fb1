"""What an editor asks about a text. All of it comes from the syntax trees, so it never takes long.

The checker would know more, but it must expand every array and instance, and skips text that
never runs.
"""
