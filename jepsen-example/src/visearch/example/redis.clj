(ns visearch.example.redis
  "Redis: a primary that takes every update, and two asynchronous replicas."
  (:require [visearch.example.cluster :as cluster]
            [visearch.example.connection :as conn]
            [visearch.example.proxy :as proxy]
            [visearch.example.server :as server]
            [visearch.example.store :as store]))

(def primary (first cluster/nodes))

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
      [:priority-queue :get-max] ["ZREVRANGE" k 0 0 "WITHSCORES"])))

(def ^:private query? #{:contains :size :get :get-pri :get-max})

(defn- read-nodes
  "The nodes that may answer the queries of a client beside `node`."
  [reads node]
  (case reads
    :primary [primary]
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
  "Options: the server's `:binary`; `:type` (:set, :map or :priority-queue);
  `:reads` (:primary, :replica or :random); `:op-timeout-ms`."
  [{:keys [binary type reads op-timeout-ms]}]
  (reify store/Store
    (start! [_ dir]
      (cluster/start! binary dir (for [node replicas] [node primary]) join!))

    (open [_ cluster node]
      (let [conns   (into {} (for [n cluster/nodes]
                               [n (conn/connection (cluster/port cluster n) op-timeout-ms)]))
            sources (read-nodes reads node)]
        (reify store/Session
          (perform! [_ k f value]
            (->> (command type k f value)
                 (conn/call! (conns (if (query? f) (rand-nth sources) primary)))
                 (conn/completion-value f value)))

          (close! [_]
            (run! conn/close! (vals conns))))))))
