package crosscov.bridge;

/** An iterator of the other half failed while it was read into a list. */
final class RaisedWhileDecoding extends Error {
  private static final long serialVersionUID = 1;

  RaisedWhileDecoding(Throwable raised) {
    super(raised);
  }
}
