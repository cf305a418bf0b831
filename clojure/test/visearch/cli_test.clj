(ns visearch.cli-test
  "Clojure and the command line give the same levels for real recordings."
  (:require [clojure.java.io :as io]
            [clojure.java.shell :as shell]
            [clojure.test :refer [deftest is testing]]
            [visearch.core :as visearch]
            [visearch.sources :as sources]
            [visearch.support :refer [levels shared-file]]))

(defn- cli-levels
  "Each key's level, which must be exact."
  [file type realtime?]
  (let [arguments (cond-> ["measure" "--json" "--independent" "--type" (name type) (str file)]
                    realtime? (conj "--realtime"))
        output    (:out (apply shell/sh (System/getProperty "visearch.test.cli") arguments))]
    (for [[_ k level] (re-seq #"\"key\":\"(\d+)\".*?\"level\":\"(\w+)\",\"exact\":true" output)]
      [(parse-long k) (keyword level)])))

(defn- type-of [file]
  (condp re-find (.getName file)
    #"-set-" :set
    #"-map-" :map
    #"^crdtredis-pq-" :rpq
    #"-pq-" :priority-queue))

(deftest recorded-bursts-get-the-same-levels
  (doseq [file      (or (seq (filter #(re-find #"-bursts" (.getName %)) (some-> (shared-file "recorded") .listFiles)))
                        [(io/file sources/recording)])
          :let      [ops (sources/read-history file)]
          realtime? [false true]]
    (testing (str file ", real time " realtime?)
      (let [options  {:type (type-of file), :independent? true, :realtime? realtime?}
            expected (cli-levels file (type-of file) realtime?)]
        (is (= 500 (count expected)))
        (doseq [level levels
                :let  [weaker? (set (cons :none (take-while #(not= level %) levels)))
                       result  (visearch/measure (assoc options :level level) ops)]]
          (is (true? (:exact? result)))
          (is (= (map first (filter (comp weaker? second) expected)) (:failures result))))))))
