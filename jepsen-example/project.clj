(defproject visearch/jepsen-example "0.1.0"
  :description "Measures the consistency of Redis, CRDT-Redis, PostgreSQL and Riak KV"
  :dependencies [[org.clojure/clojure "1.12.4"]
                 [org.clojure/data.json "2.5.1"]
                 [org.postgresql/postgresql "42.7.7"]
                 [jepsen "0.3.11"]
                 ;; Jepsen's logging needs a newer SLF4J than Jedis asks for.
                 [redis.clients/jedis "5.2.0" :exclusions [org.slf4j/slf4j-api]]
                 [visearch/visearch "0.1.0"]]
  :main visearch.example.main
  :jvm-opts ["-Djava.awt.headless=true"])
