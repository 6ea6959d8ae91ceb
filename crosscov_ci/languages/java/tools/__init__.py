"""The JDK, Maven, the jars that they fetch, and running JVMs."""
