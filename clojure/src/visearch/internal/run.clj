(ns ^:no-doc visearch.internal.run
  "Hands a history to the library."
  (:require [visearch.internal.history :as history]
            [visearch.internal.machine :as machine]
            [visearch.internal.result :as result])
  (:import (java.nio.charset StandardCharsets)
           (visearch.internal EdnWriter NativeCall)))

(defn- request ^bytes [{:keys [options keyed? checker? title started]} ^EdnWriter values]
  (let [spent   (/ (- (System/nanoTime) (long started)) 1e6)
        total   (:total-timeout-ms options)
        options (cond-> (merge {:independent? keyed?} (dissoc options :model))
                  (and (number? total) (pos? total)) (assoc :total-timeout-ms (max 0.0 (- total spent))))]
    (.getBytes (.text values [options keyed? checker? title]) StandardCharsets/UTF_8)))

(defn- exchange
  "The library's reply and page, or nil if the ops' ids repeat."
  [job ops values how callbacks]
  (with-open [native (NativeCall/start (request job values) callbacks)]
    (let [{:keys [chunks ids-repeat?]} (history/events ops values native how)]
      (when-not ids-repeat?
        (run! #(.send native %) chunks)
        (.finish native)))))

(defn- call
  "Sends the ops `sent`. Gives the :page, the :reply as a delay that throws on failure, and whether ops
  are :indexed?. They are not if an :index repeats: their ids are then their positions."
  [{:keys [options history keyed?] :as job} sent values prepare callbacks]
  (let [how          {:tuples   (when-not (contains? options :independent?) keyed?)
                      :records? (some options [:field :time-unit])
                      :prepare  prepare}
        as-indexed   (exchange job sent values how callbacks)
        [reply page] (or as-indexed (exchange job (history/numbered sent) values how callbacks))]
    {:reply (delay (result/read-reply reply values history)), :page page, :indexed? (some? as-indexed)}))

(defn- call-with-machine [{:keys [options keyed?] :as job} ops assumptions]
  (let [values                      (EdnWriter.)
        {:keys [callbacks outcome]} (machine/start (:model options) assumptions ops keyed? values)
        answer                      (call job ops values (machine/preparer assumptions keyed?) callbacks)]
    (cond
      (:thrown @outcome) (throw (:thrown @outcome))
      (:assumptions @outcome) (recur job ops (:assumptions @outcome))
      :else answer)))

(defn- call-with-model [{:keys [options history keyed?] :as job}]
  (let [ops     (machine/model-ops history keyed? (:rename options))
        options (dissoc options :rename)
        ;; A model's states live in the JVM's heap.
        memory  (min (quot (.maxMemory (Runtime/getRuntime)) 2) (bit-shift-left 2 30))]
    (if-let [built-in (some-> (:as-built-in (:model options)) (apply [ops keyed? (:ignore options)]))]
      (call (assoc job :options (merge options (:options built-in)))
            ops (EdnWriter.) (comp (:prepare built-in) machine/bare) nil)
      (call-with-machine (assoc job :options (merge {:memory-limit memory} options))
                         ops machine/first-assumptions))))

(defn run
  "Measures a history with parsed options. Returns the :result and the :type that it was read as.
  `how` says whether a :checker? calls, and with a :title asks for the :page."
  [options history how]
  (let [started (System/nanoTime)
        history (history/indexed history)
        job     (assoc how
                       :options options, :history history, :started started
                       :keyed? (boolean (:independent? options (history/tuples? history))))
        {:keys [reply page indexed?]} (if (:model options)
                                        (call-with-model job)
                                        (call job history (EdnWriter.) nil nil))]
    {:result (result/result @reply options history indexed?), :page page, :type (:type @reply)}))

(defn validate
  "Throws if the library refuses the options."
  [options]
  (run (dissoc options :model) [] {}))
