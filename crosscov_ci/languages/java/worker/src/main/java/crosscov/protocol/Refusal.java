package crosscov.protocol;

/** A request that cannot be met because of the user's code. The message is for the user. */
public final class Refusal extends Exception {
  private static final long serialVersionUID = 1;

  public Refusal(String message) {
    super(message);
  }
}
