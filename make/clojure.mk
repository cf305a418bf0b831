# The jar, and the Clojure tests. Set JEPSEN_CLASSPATH to run them on real Jepsen.
.PHONY: jar jvm-library install-jar demo test-clojure test-jar-package lint-clojure bench-clojure clean-clojure
test: test-clojure test-jar-package
lint: lint-clojure
bench: bench-clojure
clean: clean-clojure

JAVA ?= java
MVN ?= mvn --batch-mode --quiet
CLJ_KONDO ?= clj-kondo
# `dev` builds the jar's library much sooner, and it runs slower.
JAR_PROFILE ?= release

JAR := clojure/target/visearch.jar
CLOJURE_LIB := clojure/target/lib
JAVA_CLASSES := clojure/target/classes
CLOJURE_SOURCES := clojure/src clojure/dev clojure/test clojure/stand-in $(wildcard jepsen-example/src jepsen-example/test)
JVM_LIBRARY := $(or $(CARGO_TARGET_DIR),target)/$(JAR_PROFILE:dev=debug)/libvisearch.$(if $(filter Darwin,$(shell uname -s)),dylib,so)
# Real Jepsen comes first, to bring its own Clojure.
JEPSEN_OR_STAND_IN := $(or $(JEPSEN_CLASSPATH),clojure/stand-in):$(CLOJURE_LIB)/*
CLOJURE := $(JAVA) -XX:+IgnoreUnrecognizedVMOptions --enable-native-access=ALL-UNNAMED \
	-Djava.awt.headless=true -Dclojure.main.report=stderr

$(CLOJURE_LIB): clojure/pom.xml
	@make/need javac:default-jdk-headless $(firstword $(MVN)):maven
	@echo "Fetching Clojure with Maven"
	rm -rf $@
	$(MVN) --file clojure/pom.xml dependency:copy || { rm -rf $@; exit 1; }

$(JAVA_CLASSES): $(wildcard clojure/java/visearch/internal/*.java) $(CLOJURE_LIB)
	rm -rf $@
	javac --release 11 -encoding UTF-8 -Xlint:all -Werror -cp '$(CLOJURE_LIB)/*' -d $@ $(filter %.java,$^) \
		|| { rm -rf $@; exit 1; }

jvm-library:
	$(CARGO) build --profile $(JAR_PROFILE) --workspace

$(JVM_LIBRARY): jvm-library ;

# clojure/target/native/visearch/native/PLATFORM may also hold libraries built on other machines.
$(JAR): $(JAVA_CLASSES) $(JVM_LIBRARY) $(shell find clojure/src $(wildcard clojure/target/native))
	resource=clojure/target/native/$$($(JAVA) -cp $(JAVA_CLASSES) visearch.internal.Platform) \
		&& mkdir -p $$(dirname $$resource) && cp $(JVM_LIBRARY) $$resource
	jar --create --file $@ -C $(JAVA_CLASSES) . -C clojure/src visearch -C clojure/target/native . $(wildcard LICENSE*)

jar: $(JAR)

install-jar: $(JAR)
	$(MVN) --file clojure/pom.xml install:install-file -Dfile=$(abspath $(JAR)) -DpomFile=$(abspath clojure/pom.xml) \
		$(if $(MAVEN_REPOSITORY),-Dmaven.repo.local=$(abspath $(MAVEN_REPOSITORY)))

# Measures, through JNI, 500 bursts recorded on CRDT-Redis's add-wins set.
demo: $(JAR)
	@$(CLOJURE) -cp '$(JAR):$(CLOJURE_LIB)/*:clojure/dev' clojure.main -m visearch.demo

# TESTS names the namespaces to run; by default, all under clojure/test.
test-clojure: $(JAR) build-debug
	$(CLOJURE) -Dvisearch.test.cli=$(or $(CARGO_TARGET_DIR),target)/debug/visearch \
		-cp '$(JEPSEN_OR_STAND_IN):$(JAR):clojure/dev:clojure/test' clojure.main -m visearch.test-runner $(TESTS)

# Installs the jar into an empty repository, and uses it from a separate project.
test-jar-package: $(JAR)
	clojure/test/package/run $(JVM_LIBRARY)

# Fails on reflection.
lint-clojure: $(JAVA_CLASSES)
	$(CLOJURE) -cp '$(JEPSEN_OR_STAND_IN):$(JAVA_CLASSES):clojure/src:clojure/dev' clojure.main -m visearch.reflection-check
	@if command -v $(CLJ_KONDO) >/dev/null; then \
		set -x; $(CLJ_KONDO) --cache false --config-dir clojure/.clj-kondo --lint $(CLOJURE_SOURCES); \
	else \
		echo "WARNING: clj-kondo did NOT run: it is not on the PATH (npm install --global clj-kondo)" >&2; \
	fi

bench-clojure: $(JAR)
	$(CLOJURE) -cp '$(JEPSEN_OR_STAND_IN):$(JAR):clojure/dev' clojure.main -m visearch.benchmark

clean-clojure:
	rm -rf clojure/target
