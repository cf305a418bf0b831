# The Jepsen example's stores, clients and proxy, tested without Jepsen on real Redis and PostgreSQL.
# Set CRDT_REDIS_SERVER to that store's binary to test it too.
.PHONY: test-example clean-example redis-server postgres-server
test: test-example
clean: clean-example

EXAMPLE_LIB := jepsen-example/target/test-lib
example_version = -D$(1).version=$(shell sed -n 's|.*/$(1) "\([^"]*\)".*|\1|p' jepsen-example/project.clj)

$(EXAMPLE_LIB): jepsen-example/test/pom.xml jepsen-example/project.clj
	@echo "Fetching the example's Java libraries with Maven"
	rm -rf $@
	$(MVN) --file $< org.apache.maven.plugins:maven-dependency-plugin:3.6.1:copy-dependencies \
		$(foreach library,clojure data.json jedis postgresql,$(call example_version,$(library))) \
		-DoutputDirectory=$(abspath $@) || { rm -rf $@; exit 1; }

redis-server:
	@make/need redis-server

# Debian keeps the server off the PATH.
postgres-server:
	@PATH="$$PATH:$(lastword $(wildcard /usr/lib/postgresql/*/bin))" make/need initdb:postgresql

test-example: jar $(EXAMPLE_LIB) redis-server postgres-server
	$(CLOJURE) -cp '$(EXAMPLE_LIB)/*:$(JAR):jepsen-example/src:jepsen-example/test' \
		clojure.main -m visearch.example.run $(TESTS)

clean-example:
	rm -rf jepsen-example/target
