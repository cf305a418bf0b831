(ns visearch.example.options
  "The command line: its flags, their defaults, and which go with which store."
  (:require [clojure.string :as str]
            [visearch.example.cluster :as cluster]
            [visearch.example.faults :as faults]
            [visearch.example.postgres :as postgres]))

(def ^:private stores
  "For each store, the data type that measures each workload, and the options
  that only it takes, with their defaults."
  {:redis      {:types    {:set :set, :map :map, :priority-queue :priority-queue
                           :queue :fifo-queue, :list-append :list}
                :defaults {:binary "redis-server", :reads :replica, :faults #{:delay :cut}}}
   :crdt-redis {:types    {:set :set, :priority-queue :rpq}
                :defaults {:binary nil, :strategy :add-wins, :faults #{:delay :cut}}}
   :postgres   {:types    {:list-append :list, :rw-register :map}
                :defaults {:binary nil, :isolation :serializable}}
   :riak       {:types    {:set :set, :map :map}
                :defaults {:bucket-type nil, :r 1, :w 1}}})

(def ^:private levels [:weak :basic :monotonic :peer :causal :complete])

(defn- listed [choices]
  (str/join ", " (map name choices)))

(defn- choice [flag description choices & more]
  (into [nil flag (str description ": " (listed choices))
         :parse-fn keyword
         :validate [(set choices) (str "Must be one of " (listed choices))]]
        more))

(defn- positive [flag description & more]
  (into [nil flag description
         :parse-fn parse-long
         :validate [pos-int? "Must be a positive integer"]]
        more))

(def spec
  "Flags to add to Jepsen's own, in the form of clojure.tools.cli."
  [(choice "--store NAME" "The store" (keys stores) :default :redis)
   (choice "--workload NAME" "The data type" [:set :map :priority-queue :queue :list-append :rw-register]
           :default :set)
   [nil "--expect CLAIM" "What the store promises, such as eventual, causal or linearizable"
    :parse-fn keyword]
   [nil "--watch" "End the test at the first violation of --expect"]
   (choice "--level LEVEL" "What a valid run must meet (weak by default, except on PostgreSQL)" levels)
   (choice "--realtime-level LEVEL" "The same, with real time" levels)
   (positive "--bursts N" "Stop after this many bursts or transactions, or at --time-limit" :default 1000)
   (positive "--rate HZ" "Operations a second, over all clients" :default 500)
   (positive "--op-timeout-ms MS" "When an operation becomes :info" :default 1000)
   (positive "--settle-ms MS" "The quiet before the final reads" :default 2000)
   [nil "--seed N" "Fixes the clients' operations"
    :parse-fn parse-long
    :validate [int? "Must be an integer"]]
   [nil "--concurrency NUMBER" "Client threads; a burst uses 3 to 5 of them"
    :default "5"
    :validate [#(re-matches #"[1-9]\d*n?" %) "Must be a positive integer"]]
   [nil "--binary PATH" "Redis, CRDT-Redis, PostgreSQL: the server's program"]
   [nil "--faults LIST" (str "Redis, CRDT-Redis: none, or some of delay,cut,pause (delay,cut by default)."
                             " Redis: also isolate or failover")
    :parse-fn #(if (= "none" %) #{} (set (map keyword (str/split % #","))))
    :validate [#(every? faults/kinds %) (str "Must be none, or some of " (listed faults/kinds))]]
   (choice "--reads NODE" "Redis: who answers queries (replica by default)"
           [:primary :replica :random])
   (choice "--strategy NAME" "CRDT-Redis: how conflicts end (add-wins by default)"
           [:add-wins :remove-wins :rwf])
   (choice "--isolation LEVEL" "PostgreSQL: the isolation level (serializable by default)"
           (keys postgres/isolation-levels))
   [nil "--bucket-type NAME" "Riak: the bucket type (sets or maps by default)"]
   (positive "--r N" "Riak: replicas that answer a read (1 by default)")
   (positive "--w N" "Riak: replicas that acknowledge a write (1 by default)")])

(defn transactions? [opts]
  (contains? #{:list-append :rw-register} (:workload opts)))

(defn problems
  "What is wrong with this combination of options, as a sequence of messages.
  `:nodes` is nil unless the user named some."
  [{:keys [store workload nodes faults] :as opts}]
  (let [{:keys [types defaults]} (stores store)
        own-flags (into (sorted-set) (mapcat (comp keys :defaults)) (vals stores))
        subject   (str "--store " (name store))]
    (cond-> (vec (for [flag own-flags
                       :when (and (contains? opts flag) (not (contains? defaults flag)))]
                   (str subject " does not take --" (name flag))))
      (not (types workload))
      (conj (str subject " has no " (name workload) "; it has " (listed (keys types))))

      (and (= :crdt-redis store) (some #{:isolate :failover} faults))
      (conj (str subject " has no primary, so no isolate or failover fault"))

      (and (:watch opts) (not (:expect opts)) (not= :postgres store))
      (conj "--watch needs --expect, the claim to watch")

      (and (:isolate faults) (:failover faults))
      (conj "--faults takes isolate or failover, not both")

      (and (transactions? opts) (:seed opts))
      (conj (str "--workload " (name workload) " does not take --seed"))

      (and (= :crdt-redis store) (not (:binary opts)))
      (conj (str subject " needs --binary, the path of its redis-server"))

      (and (= :riak store) (not (and (seq nodes) (every? #(re-matches #"[^/\s]+:\d+" %) nodes))))
      (conj (str subject " needs --nodes HOST:PORT,... with each node's HTTP listener"))

      (and (not= :riak store) nodes)
      (conj (str subject " starts its own servers, and does not take --nodes"))

      (:leave-db-running? opts)
      (conj "--leave-db-running is not supported: the servers end with the test"))))

(defn with-defaults
  "Adds the store's defaults and the `:type` to measure. PostgreSQL must keep the promise of its
  isolation level, and the other stores must be at least weak."
  [{:keys [store workload] :as opts}]
  (let [{:keys [types defaults]} (stores store)
        opts (merge defaults opts {:type (types workload)})]
    (if (= :postgres store)
      (merge {:expect (:promise (postgres/isolation-levels (:isolation opts)))} opts {:nodes ["n1"]})
      (cond-> (merge {:level :weak, :realtime-level :weak} opts)
        (= :riak store)    (update :bucket-type #(or % (str (name workload) "s")))
        (not= :riak store) (assoc :nodes cluster/nodes)))))
