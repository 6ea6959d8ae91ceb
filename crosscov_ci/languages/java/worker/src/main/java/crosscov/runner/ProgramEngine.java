package crosscov.runner;

import static org.junit.platform.engine.TestExecutionResult.failed;
import static org.junit.platform.engine.TestExecutionResult.successful;

import crosscov.binding.ProgramExit;
import java.lang.reflect.InvocationTargetException;
import java.lang.reflect.Method;
import java.lang.reflect.Modifier;
import java.lang.reflect.Type;
import java.util.Arrays;
import java.util.Comparator;
import java.util.List;
import java.util.Set;
import java.util.function.Predicate;
import java.util.stream.Stream;
import org.junit.platform.engine.EngineDiscoveryRequest;
import org.junit.platform.engine.ExecutionRequest;
import org.junit.platform.engine.TestDescriptor;
import org.junit.platform.engine.TestEngine;
import org.junit.platform.engine.TestExecutionResult;
import org.junit.platform.engine.UniqueId;
import org.junit.platform.engine.discovery.ClassSelector;
import org.junit.platform.engine.support.descriptor.AbstractTestDescriptor;
import org.junit.platform.engine.support.descriptor.EngineDescriptor;
import org.junit.platform.engine.support.descriptor.MethodSource;

/** Runs a class with a {@code main} method as one test. */
record ProgramEngine(Predicate<Class<?>> isProgram) implements TestEngine {
  private static final class Program extends AbstractTestDescriptor {
    private final Class<?> type;

    Program(UniqueId engine, Class<?> type) {
      super(
          engine.append("class", type.getName()).append("method", "main"),
          "main",
          MethodSource.from(type.getName(), "main"));
      this.type = type;
    }

    @Override
    public Type getType() {
      return Type.TEST;
    }
  }

  @Override
  public String getId() {
    return "crosscov-programs";
  }

  @Override
  public TestDescriptor discover(EngineDiscoveryRequest request, UniqueId id) {
    var root = new EngineDescriptor(id, "Classes with a main method");
    request.getSelectorsByType(ClassSelector.class).stream()
        .map(ClassSelector::getJavaClass)
        .filter(isProgram)
        .forEach(type -> root.addChild(new Program(id, type)));
    return root;
  }

  @Override
  public void execute(ExecutionRequest request) {
    var listener = request.getEngineExecutionListener();
    TestDescriptor root = request.getRootTestDescriptor();
    listener.executionStarted(root);
    for (TestDescriptor test : root.getChildren()) {
      listener.executionStarted(test);
      listener.executionFinished(test, run(((Program) test).type));
    }
    listener.executionFinished(root, successful());
  }

  private static TestExecutionResult run(Class<?> type) {
    try {
      Method main =
          Stream.of(type.getDeclaredMethods())
              .filter(item -> item.getName().equals("main"))
              .filter(item -> Set.of(String[].class).containsAll(List.of(item.getParameterTypes())))
              .max(Comparator.comparingInt(Method::getParameterCount))
              .orElseThrow(() -> new NoSuchMethodException("main"));
      main.setAccessible(true);
      Object receiver = null;
      if (!Modifier.isStatic(main.getModifiers())) {
        var constructor = type.getDeclaredConstructor();
        constructor.setAccessible(true);
        receiver = constructor.newInstance();
      }
      main.invoke(receiver, Arrays.copyOf(new Object[] {new String[0]}, main.getParameterCount()));
      return successful();
    } catch (InvocationTargetException thrown) {
      return thrown.getCause() instanceof ProgramExit exit && exit.isSuccess()
          ? successful()
          : failed(thrown.getCause());
    } catch (ReflectiveOperationException | LinkageError error) {
      return failed(error);
    }
  }
}
