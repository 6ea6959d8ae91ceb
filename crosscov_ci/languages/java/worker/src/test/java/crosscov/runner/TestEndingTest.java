package crosscov.runner;

import static org.junit.jupiter.api.Assertions.*;

import crosscov.protocol.Facts;
import java.time.Duration;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;
import org.junit.jupiter.api.Test;
import org.junit.runners.model.TestTimedOutException;

class TestEndingTest {
  @Test
  void aFrameworksOwnExceptionIsATimeOut() {
    var preempted =
        assertThrows(
            AssertionError.class,
            () -> assertTimeoutPreemptively(Duration.ofMillis(20), () -> Thread.sleep(9000)));
    assertEquals(Facts.Ending.TIMED_OUT, TestEnding.endingFor(preempted));
    assertEquals(
        Facts.Ending.TIMED_OUT,
        TestEnding.endingFor(new TestTimedOutException(1, TimeUnit.SECONDS)));
  }

  @Test
  void aTestThatOnlySpeaksOfATimeOutHasFailed() {
    assertEquals(
        Facts.Ending.FAILED, TestEnding.endingFor(new AssertionError("it timed out after 5 s")));
    assertEquals(
        Facts.Ending.FAILED, TestEnding.endingFor(new TimeoutException("it timed out after 5 s")));
  }
}
