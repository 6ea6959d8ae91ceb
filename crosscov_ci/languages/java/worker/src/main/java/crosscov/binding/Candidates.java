package crosscov.binding;

import crosscov.calls.Lookup;
import java.lang.reflect.Field;
import java.lang.reflect.Member;
import java.lang.reflect.Method;
import java.lang.reflect.Modifier;
import java.util.List;
import java.util.stream.Stream;

/** The target's members that could stand for one that a test uses. */
final class Candidates {
  private Candidates() {}

  static List<Member> of(Dispatch.Site site, Class<?> owner, Class<?> caller, int arguments) {
    if (site.name().equals("<init>")) {
      return Stream.<Member>of(owner.getDeclaredConstructors())
          .filter(member -> isVisible(member, caller))
          .toList();
    }
    List<Member> visible =
        Lookup.allMembers(owner).filter(member -> isVisible(member, caller)).toList();
    List<Member> exact =
        visible.stream()
            .filter(
                member ->
                    member.getName().equals(site.name())
                        && member instanceof Field == site.isField())
            .toList();
    if (!exact.isEmpty() || arguments > 1) {
      return exact;
    }
    boolean isWrite = arguments == 1;
    String property = site.isField() ? site.name() : propertyOf(site.name(), isWrite);
    if (isWrite && !site.isField() && property.equals(site.name())) {
      return List.of();
    }
    return visible.stream().filter(member -> isAccessor(member, property, isWrite)).toList();
  }

  /** {@code total} may be a field, or {@code total()}, or {@code getTotal()} and its setter. */
  private static boolean isAccessor(Member member, String property, boolean isWrite) {
    if (member instanceof Method method) {
      return method.getParameterCount() == (isWrite ? 1 : 0)
          && (isWrite || method.getReturnType() != void.class)
          && method.getDeclaringClass() != Object.class
          && propertyOf(method.getName(), isWrite).equalsIgnoreCase(property);
    }
    return member.getName().equalsIgnoreCase(property)
        && !(isWrite && Modifier.isFinal(member.getModifiers()));
  }

  /** With a dollar sign, it is how a stand-in of the bridge offers a field. */
  private static String propertyOf(String method, boolean isWrite) {
    return method.replaceFirst(isWrite ? "^set(\\$|(?=[A-Z]))" : "^(get|is)(\\$|(?=[A-Z]))", "");
  }

  private static boolean isVisible(Member member, Class<?> caller) {
    int modifiers = member.getModifiers();
    return Modifier.isPublic(modifiers)
        || Lookup.isVisible(member)
            && member.getDeclaringClass().getPackageName().equals(caller.getPackageName());
  }
}
