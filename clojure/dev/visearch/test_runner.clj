(ns visearch.test-runner
  "Runs the named test namespaces, or all of them. Those under visearch.real-jepsen need all of Jepsen."
  (:require [clojure.java.io :as io]
            [clojure.string :as string]
            [clojure.test :as test]
            [visearch.sources :as sources]))

(defn- runnable? [test-namespace]
  (or (not (string/starts-with? (name test-namespace) "visearch.real-jepsen"))
      (io/resource "jepsen/core.clj")
      (println "SKIPPED:" test-namespace "needs JEPSEN_CLASSPATH")))

(defn -main [& names]
  (let [namespaces (filterv runnable? (or (seq (map symbol names))
                                          (sources/namespaces "clojure/test" "_test.clj")))
        _          (run! require namespaces)
        {:keys [pass fail error]} (apply test/run-tests namespaces)]
    (println (str pass " passed, " (+ fail error) " failed"))
    (System/exit (if (and (pos? pass) (zero? (+ fail error))) 0 1))))
