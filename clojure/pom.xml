<?xml version="1.0" encoding="UTF-8"?>
<!-- Describes the jar to its users, and names the Clojure that builds it. `make jar` is the build. -->
<project xmlns="http://maven.apache.org/POM/4.0.0">
  <modelVersion>4.0.0</modelVersion>
  <groupId>visearch</groupId>
  <artifactId>visearch</artifactId>
  <version>0.1.0</version>
  <name>visearch</name>
  <description>A Jepsen checker that measures the consistency level of a replicated data type</description>

  <licenses>
    <license><name>MIT</name></license>
    <license><name>Apache-2.0</name></license>
  </licenses>

  <dependencies>
    <dependency>
      <groupId>org.clojure</groupId>
      <artifactId>clojure</artifactId>
      <version>1.11.1</version>
    </dependency>
    <dependency>
      <groupId>jepsen</groupId>
      <artifactId>jepsen</artifactId>
      <version>0.3.11</version>
      <scope>provided</scope>
    </dependency>
  </dependencies>

  <build>
    <plugins>
      <plugin>
        <artifactId>maven-dependency-plugin</artifactId>
        <version>3.6.1</version>
        <configuration>
          <outputDirectory>${project.build.directory}/lib</outputDirectory>
          <artifactItems>
            <artifactItem>
              <groupId>org.clojure</groupId>
              <artifactId>clojure</artifactId>
            </artifactItem>
            <artifactItem>
              <groupId>org.clojure</groupId>
              <artifactId>spec.alpha</artifactId>
              <version>0.3.218</version>
            </artifactItem>
            <artifactItem>
              <groupId>org.clojure</groupId>
              <artifactId>core.specs.alpha</artifactId>
              <version>0.2.62</version>
            </artifactItem>
          </artifactItems>
        </configuration>
      </plugin>
      <plugin>
        <artifactId>maven-install-plugin</artifactId>
        <version>3.1.1</version>
      </plugin>
    </plugins>
  </build>
</project>
