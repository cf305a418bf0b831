(ns visearch.example.redis
  "Redis: a primary that takes every update, and two asynchronous replicas."
  (:require [visearch.example.cluster :as cluster]
            [visearch.example.connection :as conn]
            [visearch.example.proxy :as proxy]
            [visearch.example.server :as server]
            [visearch.example.store :as store])
  (:import (clojure.lang ExceptionInfo)
           (java.io IOException)))

(def primary
  "The primary until a failover."
  (first cluster/nodes))

(def replicas (subvec cluster/nodes 1))

(defn- command [type k f value]
  (let [[element argument] (when (vector? value) value)]
    (case [type f]
      [:set :add]                ["SADD" k value]
      [:set :remove]             ["SREM" k value]
      [:set :contains]           ["SISMEMBER" k element]
      [:set :size]               ["SCARD" k]
      [:map :put]                ["HSET" k element argument]
      [:map :get]                ["HGET" k element]
      [:map :size]               ["HLEN" k]
      ;; NX and XX: inserting a present element or raising an absent one does nothing.
      [:priority-queue :insert]  ["ZADD" k "NX" argument element]
      [:priority-queue :inc]     ["ZADD" k "XX" "INCR" argument element]
      [:priority-queue :remove]  ["ZREM" k value]
      [:priority-queue :get-pri] ["ZSCORE" k element]
      [:priority-queue :get-max] ["ZREVRANGE" k 0 0 "WITHSCORES"]
      [:fifo-queue :enqueue]     ["RPUSH" k value]
      [:fifo-queue :dequeue]     ["LPOP" k]
      [:list :append]            ["RPUSH" k value]
      [:list :r]                 ["LRANGE" k 0 -1])))

(defn- query? [f value]
  (if (= :txn f)
    (every? (comp #{:r} first) value)
    (#{:contains :size :get :get-pri :get-max} f)))

(defn- drain!
  "Pops until the queue is empty, as Jepsen's clients do. Other clients may be doing the same."
  [conn k]
  (loop [taken []]
    (if-let [message (try (conn/call! conn ["LPOP" k])
                          (catch ExceptionInfo e
                            ;; A drain that has taken something did not fail.
                            (throw (if (seq taken) (IOException. e) e))))]
      (recur (conj taken (parse-long message)))
      taken)))

(defn- perform! [conn type k f value]
  (case f
    :txn   (mapv (fn [[f k value] reply] [f k (conn/completion-value f value reply)])
                 value
                 (conn/transact! conn (for [[f k value] value] (command type k f value))))
    :drain (drain! conn k)
    (conn/completion-value f value (conn/call! conn (command type k f value)))))

(defn- read-nodes
  "The nodes that may answer the queries of a client beside `node`."
  [reads cluster node]
  (case reads
    :primary [@(:primary cluster)]
    :replica [((zipmap cluster/nodes (cycle replicas)) node)]
    :random  cluster/nodes))

(defn- join! [cluster]
  (let [call! #(conn/call-once! (cluster/port cluster %1) %2)]
    (doseq [node replicas]
      (call! node ["REPLICAOF" proxy/host (cluster/link-port cluster node primary)]))
    ;; A write that arrives by the stream, not the first snapshot, shows a live link.
    (doseq [node replicas]
      (server/await! (str node " to copy the primary")
                     #(re-find #"master_link_status:up" (call! node ["INFO" "replication"]))))
    (call! primary ["SET" "ready" 1])
    (doseq [node replicas]
      (server/await! (str node " to follow the primary")
                     #(call! node ["GET" "ready"])))))

(defn store
  "Options: the server's `:binary`; `:type` (:set, :map, :priority-queue,
  :fifo-queue or :list); `:reads` (:primary, :replica or :random); `:op-timeout-ms`."
  [{:keys [binary type reads op-timeout-ms]}]
  (reify store/Store
    (start! [_ dir]
      (cluster/start! binary dir (for [node replicas] [node primary]) join!))

    (open [_ cluster node]
      (let [conns (into {} (for [n cluster/nodes]
                             [n (conn/connection (cluster/port cluster n) op-timeout-ms)]))]
        (reify store/Session
          (perform! [_ k f value]
            (let [target (if (query? f value)
                           (rand-nth (read-nodes reads cluster node))
                           @(:primary cluster))]
              (perform! (conns target) type k f value)))

          (close! [_]
            (run! conn/close! (vals conns))))))))
