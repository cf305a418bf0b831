(ns ^:no-doc visearch.internal.history
  "Walks a history of any Jepsen version, by reduce, nth and keyword lookup alone."
  (:import (clojure.lang MapEntry)
           (visearch.internal EventWriter)))

(defn- client? [op]
  (integer? (:process op)))

(defn- invocation? [op]
  (identical? :invoke (:type op)))

(defn- tuple? [value]
  (instance? MapEntry value))

(defn pair? [value]
  (and (or (sequential? value) (instance? java.util.List value))
       (= 2 (bounded-count 3 value))))

(defn indexed
  "The history with quick access by position."
  [history]
  (if (indexed? history) history (vec history)))

(defn tuples?
  "Whether a history begins as jepsen.independent's generators make it."
  [history]
  (reduce (fn [_ op] (if (client? op) (reduced (tuple? (:value op))) false)) false history))

(defn bad-history
  "The exception for a history that cannot be read; `position` is that of the op at fault, if any.
  The op is in the message only, since Jepsen must be able to store the exception's data."
  [history position message]
  (let [shown (fn [op]
                (binding [*print-length* 12, *print-level* 6, *print-dup* false, *print-meta* false]
                  (pr-str (if (map? op) (select-keys op [:index :type :process :f :value]) op))))]
    (if position
      (ex-info (str "op " position " of the history, " (shown (nth history position)) ": " message)
               {:type :visearch/bad-history, :position position})
      (ex-info message {:type :visearch/bad-history}))))

(defn- write-op! [^EventWriter writer op tuples prepare]
  (cond
    (client? op)
    (if (and (some? tuples) (invocation? op) (not= tuples (tuple? (:value op))))
      (throw (IllegalArgumentException.
              "only some invocations hold independent tuples; set :independent? to say what is meant"))
      (.write writer (prepare op)))

    (or (some? (:process op)) (identical? :info (:type op)))
    (.skip writer)

    :else
    (throw (IllegalArgumentException. "expected a map with :process, :type, :f and :value"))))

(defn- ids-distinct? [history]
  (apply distinct? (keep-indexed #(when (client? %2) (EventWriter/id %2 %1)) history)))

(defn events
  "The :chunks of text that the library reads, each client's op having gone through `prepare`, and
  whether ops are :indexed?. They are not if an :index repeats: their ids are then their positions.
  Unless `tuples` is nil, it says whether every invocation or none must hold a tuple."
  [history values tuples prepare]
  (let [writer (EventWriter. values)]
    (reduce (fn [^long position op]
              (try
                (write-op! writer op tuples prepare)
                (catch IllegalArgumentException e
                  (throw (bad-history history position (ex-message e)))))
              (inc position))
            0
            history)
    {:chunks (.finish writer), :indexed? (or (.idsRise writer) (ids-distinct? history))}))

(defn key-at
  "The independent key of the op at a position."
  [history position]
  (first (:value (nth history position))))

(defn ops
  "The invocations with these ids and their completions, in order, as plain maps."
  [history indexed? ids]
  (loop [position 0, wanted (set ids), waiting #{}, found []]
    (if (or (= position (count history)) (and (empty? wanted) (empty? waiting)))
      found
      (let [{:keys [process] :as op} (nth history position)
            id (if indexed? (EventWriter/id op position) position)]
        (cond
          (contains? waiting process)
          (recur (inc position) wanted (disj waiting process) (conj found (into {} op)))

          (and (contains? wanted id) (client? op))
          (recur (inc position)
                 (disj wanted id)
                 (cond-> waiting (invocation? op) (conj process))
                 (conj found (into {} op)))

          :else
          (recur (inc position) wanted waiting found))))))
