(ns visearch.example.run
  "Runs the example's tests where Leiningen and Jepsen are absent."
  (:require [clojure.test :as test]
            [visearch.example.crdt-redis-test]
            [visearch.example.options-test]
            [visearch.example.postgres-test]
            [visearch.example.proxy-test]
            [visearch.example.redis-test]
            [visearch.example.riak-test]))

(defn -main
  "Runs the named test namespaces, or all of them."
  [& names]
  (let [{:keys [pass fail error] :as summary} (if names
                                                (apply test/run-tests (map symbol names))
                                                (test/run-all-tests #"visearch\.example\..*-test"))]
    (println (format "example: %d passed, %d failed" pass (+ fail error)))
    (System/exit (if (test/successful? summary) 0 1))))
