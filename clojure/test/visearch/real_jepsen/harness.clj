(ns visearch.real-jepsen.harness
  "Whole Jepsen tests against stores in this process."
  (:require [clojure.java.shell :as shell]
            [jepsen.client :as client]
            [jepsen.core :as jepsen]
            [jepsen.history :as h]
            [jepsen.store :as store]
            [jepsen.tests :as tests]
            [visearch.support :refer [in-folder]])
  (:import (java.lang ProcessHandle)))

(def nodes ["a" "b" "c"])

(defn client
  "A client that completes each op as `(complete node op)` does."
  ([complete] (client complete nil))
  ([complete node]
   (reify client/Client
     (open! [_ _test node] (client complete node))
     (setup! [_ _test])
     (invoke! [_ _test op] (complete node op))
     (teardown! [_ _test])
     (close! [_ _test]))))

(defn run-test
  "Runs a test, and calls `f` with it while its store folder exists."
  [test f]
  (in-folder
   (fn [folder]
     (with-redefs [store/base-dir (str folder)]
       (f (jepsen/run! (merge tests/noop-test
                              {:name "test", :nodes nodes, :ssh {:dummy? true}
                               :logging {:overrides {"jepsen" :error}}}
                              test)))))))

(defn command-verdict
  "What the command makes of the test's store folder, as a :valid?."
  [test & flags]
  (let [{:keys [exit err]} (apply shell/sh (System/getProperty "visearch.test.cli") "check" (str (store/path test)) flags)]
    (get {0 true, 1 false, 3 :unknown} exit err)))

(defn with-pair-indexes
  "Elle 0.2.6 deadlocks on two cores if it finds an aborted read before its history's ops are paired."
  [f]
  (let [indexed (fn [derive] #(doto (derive %) h/ensure-pair-index))]
    (with-redefs [h/client-ops (indexed h/client-ops), h/possible (indexed h/possible)]
      (f))))

(defn with-cpu-ms
  "The result of `f`, and the CPU time that the process spent meanwhile."
  [f]
  (let [now    #(.toMillis (.get (.totalCpuDuration (.info (ProcessHandle/current)))))
        before (now)]
    [(f) (- (now) before)]))
