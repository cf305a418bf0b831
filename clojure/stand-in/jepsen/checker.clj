(ns ^:stand-in jepsen.checker
  "A test-only stand-in for Jepsen's namespace of this name.")

(defprotocol Checker
  (check [checker test history opts]))
