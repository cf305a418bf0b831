(ns ^:no-doc visearch.internal.generator
  "The Jepsen generator that ends at a violation. Loaded only when a user builds one."
  (:require [clojure.string :as string]
            [jepsen.generator :as gen]
            [visearch.internal.jepsen :as jepsen]
            [visearch.watch :as watch])
  (:import (java.io Closeable)))

(defn- give-up! [^Closeable watch reason]
  (.close watch)
  (@jepsen/log-warning (str "The test goes on unwatched: " reason)))

(defn- logged [{:keys [summary counterexample]}]
  (@jepsen/log-warning (string/join "\n" (concat ["Ending the test."] summary [(:explanation counterexample)]))))

(defn- violated?
  "Jepsen asks for ops that it may not use, so `told?` keeps the log to one message."
  [watch told?]
  (try
    (when-let [result (watch/violation watch)]
      (when (compare-and-set! told? false true)
        (logged result))
      true)
    (catch Throwable thrown
      (when (compare-and-set! told? false true)
        (give-up! watch (or (ex-message thrown) thrown)))
      false)))

(defrecord UntilViolated [watch told? next-index generator]
  gen/Generator
  (op [this test context]
    (when-not (violated? watch told?)
      (if-let [[op generator] (gen/op generator test context)]
        [op (assoc this :generator generator)]
        (.close ^Closeable watch))))

  (update [this test context event]
    (let [this (assoc this :generator (gen/update generator test context event))]
      (cond
        ;; These never enter the history.
        (#{:sleep :log} (:type event)) this
        (= next-index (:index event)) (do (watch/record! watch event) (assoc this :next-index (inc next-index)))
        ;; Part of a history may seem violated where the whole is not.
        :else (throw (ex-info (str "until-violated was not shown op " next-index
                                   "; it must wrap the test's whole generator, or its first phase")
                              {:type :visearch/bad-option}))))))

(defn until-violated [watch generator]
  (->UntilViolated watch (atom false) 0 generator))
