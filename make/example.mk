# The Jepsen example's stores, clients and proxy, tested without Jepsen on a real redis-server.
# Set CRDT_REDIS_SERVER to that store's binary to test it too.
.PHONY: test-example clean-example redis-server
test: test-example
clean: clean-example

EXAMPLE_LIB := jepsen-example/target/test-lib
example_version = -D$(1).version=$(shell sed -n 's|.*/$(1) "\([^"]*\)".*|\1|p' jepsen-example/project.clj)

$(EXAMPLE_LIB): jepsen-example/test/pom.xml jepsen-example/project.clj
	@echo "Fetching the example's Java libraries with Maven"
	rm -rf $@
	$(MVN) --file $< org.apache.maven.plugins:maven-dependency-plugin:3.6.1:copy-dependencies \
		$(foreach library,clojure data.json jedis,$(call example_version,$(library))) \
		-DoutputDirectory=$(abspath $@) || { rm -rf $@; exit 1; }

redis-server:
	@make/need redis-server

test-example: jar $(EXAMPLE_LIB) redis-server
	$(CLOJURE) -cp '$(EXAMPLE_LIB)/*:$(JAR):jepsen-example/src:jepsen-example/test' \
		clojure.main -m visearch.example.run

clean-example:
	rm -rf jepsen-example/target
