(ns ^:stand-in jepsen.store
  "A test-only stand-in for Jepsen's namespace of this name."
  (:require [clojure.java.io :as io]))

(def base-dir "store")

(defn path! [{:keys [name start-time]} & parts]
  {:pre [name start-time]}
  (doto (apply io/file base-dir name start-time (keep #(some-> % str) (flatten parts)))
    io/make-parents))
