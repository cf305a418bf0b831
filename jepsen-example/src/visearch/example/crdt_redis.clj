(ns visearch.example.crdt-redis
  "CRDT-Redis: three masters in a full mesh. Each client stays with one of them."
  (:require [visearch.example.cluster :as cluster]
            [visearch.example.connection :as conn]
            [visearch.example.proxy :as proxy]
            [visearch.example.server :as server]
            [visearch.example.store :as store])
  (:import (clojure.lang ExceptionInfo)))

(def ^:private prefixes {:add-wins "O", :remove-wins "R", :rwf "RWF"})

(defn- command [strategy type k f value]
  (let [[element argument] (when (vector? value) value)]
    (update (case [type f]
              [:set :add]      ["SADD" k value]
              [:set :remove]   ["SREM" k value]
              [:set :contains] ["SCONTAINS" k element]
              [:set :size]     ["SSIZE" k]
              [:rpq :insert]   ["ZADD" k element argument]
              [:rpq :inc]      ["ZINCRBY" k element argument]
              [:rpq :remove]   ["ZREM" k value]
              [:rpq :get-pri]  ["ZSCORE" k element]
              [:rpq :get-max]  ["ZMAX" k])
            0 #(str (prefixes strategy) %))))

(defn- earlier-nodes
  "Each node dials those before it; a link carries updates both ways."
  [node]
  (take-while #(not= node %) cluster/nodes))

(defn- replicate! [cluster id node]
  (try
    (conn/call-once! (cluster/port cluster node)
                     (into ["REPLICATE" (count cluster/nodes) id]
                           (mapcat #(vector proxy/host (cluster/link-port cluster node %)))
                           (earlier-nodes node)))
    (catch ExceptionInfo e
      (throw (ex-info (str "The server refused REPLICATE. Is it CRDT-Redis? It said: "
                           (store/refusal e))
                      {} e)))))

(defn- await-link!
  "An update made before a link is up is never sent over it, so this keeps making
  new ones until one arrives."
  [cluster from to]
  (let [k        (str "ready-" from)
        call!    #(conn/call-once! (cluster/port cluster %1) (command :add-wins :set k %2 %3))
        size     #(conn/completion-value :size nil (call! % :size nil))
        before   (size to)]
    (server/await! (str "updates from " from " to reach " to)
                   #(do (call! from :add (size from))
                        (< before (size to))))))

(defn- join! [cluster]
  (dorun (map-indexed (partial replicate! cluster) cluster/nodes))
  (doseq [from cluster/nodes, to cluster/nodes, :when (not= from to)]
    (await-link! cluster from to)))

(defn store
  "Options: the server's `:binary`; `:type` (:set or :rpq); `:strategy`
  (:add-wins, :remove-wins or :rwf); `:op-timeout-ms`.

  A node refuses to add an element that it has, and to remove or raise one that
  it lacks. Those updates complete as :fail."
  [{:keys [binary type strategy op-timeout-ms]}]
  (reify store/Store
    (start! [_ dir]
      (cluster/start! binary dir
                      (for [from cluster/nodes, to (earlier-nodes from)] [from to])
                      join!))

    (open [_ cluster node]
      (let [conn (conn/connection (cluster/port cluster node) op-timeout-ms)]
        (reify store/Session
          (perform! [_ k f value]
            (->> (command strategy type k f value)
                 (conn/call! conn)
                 (conn/completion-value f value)))

          (close! [_]
            (conn/close! conn)))))))
