(ns ^:no-doc visearch.internal.live
  "Hands the library a history that is still being recorded."
  (:require [visearch.internal.callbacks :as callbacks]
            [visearch.internal.history :as history]
            [visearch.internal.options :as options]
            [visearch.internal.result :as result]
            [visearch.internal.run :as run])
  (:import (java.util ArrayList Collections List)
           (visearch.internal EdnWriter EventWriter NativeCall)))

(defn- first-ops
  "Waits for a client's first call, which tells whether the history is keyed."
  [more-ops]
  (loop [ops []]
    (if (some history/call? ops) ops (recur (into ops (more-ops))))))

(defn- until-violated
  "Sends `ops` and then more, until the library answers. A model's callbacks share `values`."
  [job ops more-ops values prepare callbacks]
  (with-open [native (NativeCall/start (run/request (assoc job :live? true) values) callbacks)]
    (let [writer (EventWriter. values native)
          how    (run/how-to-write job prepare)]
      (loop [ops ops]
        (locking values
          (run! #(history/write-op! writer % how) ops))
        (.send native (.takeChunk writer))
        (if (.isDone native)
          (-> (result/read-reply (first (.finish native)) nil)
              (result/result values (:keyed? job))
              (update :counterexample dissoc :causes))
          (recur (more-ops)))))))

(defn- with-model
  "A model is told the user's own ops, so these are all kept."
  [{:keys [options history keyed?] :as job} more-ops]
  (let [^List kept (Collections/synchronizedList (ArrayList.))
        keep!      (fn [ops] (doto (callbacks/model-ops ops keyed? (:rename options)) (->> (.addAll kept))))
        job        (assoc job :options (callbacks/within-heap (dissoc options :rename)))]
    (keep! history)
    (loop [assumptions callbacks/first-assumptions]
      (let [values                      (EdnWriter.)
            {:keys [callbacks outcome]} (callbacks/start (:model options) assumptions kept keyed? values)
            prepare                     (callbacks/preparer assumptions keyed? (options/condition-keys options))
            found                       (try (until-violated job (vec kept) (comp keep! more-ops) values prepare callbacks)
                                             (catch RuntimeException e (when-not @outcome (throw e))))]
        (cond
          (:thrown @outcome) (throw (:thrown @outcome))
          (:assumptions @outcome) (recur (:assumptions @outcome))
          (:exhausted? @outcome) (throw (ex-info "the model ran out of memory" {:type :visearch/error}))
          :else found)))))

(defn violation
  "Blocks until the history is violated, and gives the result. `(more-ops)` waits a moment, and gives
  the ops recorded since its last call. An interrupt ends it."
  [options more-ops]
  (let [job (run/new-job options (first-ops more-ops))]
    (if (:model options)
      (with-model job more-ops)
      (until-violated job (:history job) more-ops (EdnWriter.) nil nil))))
