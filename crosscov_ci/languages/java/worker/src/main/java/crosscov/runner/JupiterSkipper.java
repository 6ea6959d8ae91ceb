package crosscov.runner;

import java.lang.reflect.Method;
import org.junit.jupiter.api.extension.DynamicTestInvocationContext;
import org.junit.jupiter.api.extension.ExtensionContext;
import org.junit.jupiter.api.extension.InvocationInterceptor;
import org.junit.jupiter.api.extension.ReflectiveInvocationContext;

/** Passes over single parameterised and dynamic tests, which no filter sees before they run. */
public final class JupiterSkipper implements InvocationInterceptor {
  @Override
  public void interceptTestMethod(
      Invocation<Void> invocation,
      ReflectiveInvocationContext<Method> call,
      ExtensionContext context)
      throws Throwable {
    runUnlessSuppressed(invocation);
  }

  @Override
  public void interceptTestTemplateMethod(
      Invocation<Void> invocation,
      ReflectiveInvocationContext<Method> call,
      ExtensionContext context)
      throws Throwable {
    runUnlessSuppressed(invocation);
  }

  @Override
  public void interceptDynamicTest(
      Invocation<Void> invocation, DynamicTestInvocationContext call, ExtensionContext context)
      throws Throwable {
    runUnlessSuppressed(invocation);
  }

  private static void runUnlessSuppressed(Invocation<Void> invocation) throws Throwable {
    if (Selection.isSuppressing) {
      invocation.skip();
    } else {
      invocation.proceed();
    }
  }
}
