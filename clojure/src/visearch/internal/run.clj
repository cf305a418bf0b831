(ns ^:no-doc visearch.internal.run
  "Hands a history to the library."
  (:require [visearch.internal.callbacks :as callbacks]
            [visearch.internal.history :as history]
            [visearch.internal.options :as options]
            [visearch.internal.own-ops :as own-ops]
            [visearch.internal.result :as result])
  (:import (java.nio.charset StandardCharsets)
           (visearch.internal EdnWriter NativeCall)))

(defn new-job
  "What every call for one history shares. Its first ops tell whether it is keyed."
  [options history]
  {:options        options
   :history        history
   :started        (System/nanoTime)
   :default-demand (:default-demand (:model options) :eventual)
   :keyed?         (boolean (:independent? options (history/tuples? history)))})

(defn how-to-write
  "The `how` of `history/events`."
  [{:keys [options keyed?]} prepare]
  {:tuples   (when-not (contains? options :independent?) keyed?)
   :records? (or (some options [:field :time-unit]) (seq (options/condition-keys options)))
   :prepare  prepare})

(defn request ^bytes [{:keys [options keyed? default-demand title live? started]} ^EdnWriter values]
  (let [spent   (/ (- (System/nanoTime) (long started)) 1e6)
        total   (:total-timeout-ms options)
        options (cond-> (merge {:independent? keyed?} (dissoc options :model))
                  (and (number? total) (pos? total)) (assoc :total-timeout-ms (max 0.0 (- total spent))))]
    (.getBytes (.text values [options keyed? default-demand title live?]) StandardCharsets/UTF_8)))

(defn- exchange
  "The library's reply and page, or nil if the ops' ids repeat."
  [job ops values how callbacks]
  (with-open [native (NativeCall/start (request job values) callbacks)]
    (let [{:keys [chunks ids-repeat?]} (history/events ops values native how)]
      (when-not ids-repeat?
        (run! #(.send native %) chunks)
        (.finish native)))))

(defn- call
  "Sends the ops `sent`. Gives the :page, the :reply as a delay that throws on failure, the writer of
  its :values, and whether ops are :indexed?. They are not if an :index repeats: their ids are then
  their positions."
  [{:keys [history] :as job} sent values prepare callbacks]
  (let [how          (how-to-write job prepare)
        as-indexed   (exchange job sent values how callbacks)
        [reply page] (or as-indexed (exchange job (history/numbered sent) values how callbacks))]
    {:reply    (delay (result/read-reply reply history))
     :values   values
     :page     page
     :indexed? (some? as-indexed)}))

(defn- call-with-callbacks [{:keys [options keyed?] :as job} ops assumptions]
  (let [values                      (EdnWriter.)
        {:keys [callbacks outcome]} (callbacks/start (:model options) assumptions ops keyed? values)
        prepare                     (callbacks/preparer assumptions keyed? (options/condition-keys options))
        answer                      (call job ops values prepare callbacks)]
    (cond
      (:thrown @outcome) (throw (:thrown @outcome))
      (:assumptions @outcome) (recur job ops (:assumptions @outcome))
      :else answer)))

(defn- call-with-model [{:keys [options history keyed?] :as job}]
  (let [ops     (callbacks/model-ops history keyed? (:rename options))
        options (dissoc options :rename)
        bare    (partial callbacks/bare (options/condition-keys options))]
    (if-let [built-in (some-> (:as-built-in (:model options)) (apply [ops keyed? (:ignore options)]))]
      (call (assoc job :options (merge options (:options built-in)))
            ops (EdnWriter.) (comp (:prepare built-in) bare) nil)
      (call-with-callbacks (assoc job :options (callbacks/within-heap options)) ops callbacks/first-assumptions))))

(defn run
  "Measures a history with parsed options. Returns the :result, and the :page if `how` has a :title."
  [options history how]
  (let [history (history/indexed history)
        job     (merge how (new-job options history))
        answer  (if (:model options)
                  (call-with-model job)
                  (call job history (EdnWriter.) nil nil))]
    {:result (-> (result/result @(:reply answer) (:values answer) (:keyed? job))
                 (own-ops/added history (:indexed? answer)))
     :page   (:page answer)}))

(defn validate
  "Throws if the library refuses the options."
  [options]
  (run (dissoc options :model) [] {}))
