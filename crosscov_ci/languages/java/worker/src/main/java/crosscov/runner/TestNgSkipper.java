package crosscov.runner;

import org.testng.IHookCallBack;
import org.testng.IHookable;
import org.testng.ITestResult;

/** Passes over a TestNG test without upsetting the tests that depend on it. */
public final class TestNgSkipper implements IHookable {
  @Override
  public void run(IHookCallBack test, ITestResult result) {
    if (Selection.isSuppressing) {
      result.setStatus(ITestResult.SUCCESS);
    } else {
      test.runTestMethod(result);
    }
  }
}
