"""The code that runs beside the user's tests, on the user's interpreter (3.9 or later).

It imports only the standard library, pytest and coverage.py. Three processes take part:

    server    has imported pytest; lives as long as the scheduler thread that started it
    session   a fork of the server, with pytest configured for one suite
    cell      a fork of the session, which binds one target, collects and runs the tests
"""
