package crosscov.binding;

import org.objectweb.asm.tree.MethodInsnNode;

/** Thrown in place of {@code System.exit} by a test that is a class with a {@code main} method. */
public final class ProgramExit extends Error {
  private static final long serialVersionUID = 1;

  private final int status;

  private ProgramExit(int status) {
    super("it exited with status " + status);
    this.status = status;
  }

  public boolean isSuccess() {
    return status == 0;
  }

  /** Any other test that exits does end the JVM. */
  public static void exit(int status) {
    for (var frame : new Throwable().getStackTrace()) {
      if (frame.getClassName().equals("crosscov.runner.ProgramEngine")) {
        throw new ProgramExit(status);
      }
    }
    System.exit(status);
  }

  static void redirect(MethodInsnNode call) {
    if (call.owner.equals("java/lang/System") && call.name.equals("exit")) {
      call.owner = "crosscov/binding/ProgramExit";
    }
  }
}
