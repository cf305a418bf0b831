(ns visearch.reflection-check
  "Fails if compiling any of the jar's namespaces gives a warning, such as one of reflection."
  (:require [clojure.string :as string]
            [visearch.sources :as sources])
  (:import (java.io StringWriter)))

(defn -main []
  (let [namespaces (sources/namespaces "clojure/src" ".clj")
        output     (StringWriter.)]
    (binding [*warn-on-reflection* true, *err* output]
      (apply require namespaces))
    ;; Real Jepsen's own warnings come out here too.
    (let [warnings (filter #(string/includes? % "visearch") (string/split-lines (str output)))]
      (run! println warnings)
      (println (count namespaces) "namespaces compiled with" (count warnings) "warnings")
      (System/exit (if (and (seq namespaces) (empty? warnings)) 0 1)))))
