(ns ^:stand-in jepsen.generator
  "A test-only stand-in for Jepsen's namespace of this name."
  (:refer-clojure :exclude [update]))

(defprotocol Generator
  (op [generator test context])
  (update [generator test context event]))
