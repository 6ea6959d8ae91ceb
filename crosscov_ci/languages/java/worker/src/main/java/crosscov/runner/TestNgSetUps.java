package crosscov.runner;

import org.testng.IConfigurationListener;
import org.testng.IDataProviderListener;
import org.testng.ITestContext;
import org.testng.ITestNGMethod;
import org.testng.ITestResult;
import org.testng.SkipException;

/** TestNG calls a test skipped if its set-up or data provider raised. This tells the two apart. */
public final class TestNgSetUps implements IConfigurationListener, IDataProviderListener {
  @Override
  public void onConfigurationFailure(ITestResult result) {
    TestEnding.noteFailedSetUp(result.getThrowable());
  }

  @Override
  public void onDataProviderFailure(
      ITestNGMethod method, ITestContext context, RuntimeException thrown) {
    if (!(thrown instanceof SkipException || thrown.getCause() instanceof SkipException)) {
      TestEnding.noteFailedSetUp(thrown);
    }
  }
}
