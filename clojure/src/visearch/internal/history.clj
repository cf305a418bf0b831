(ns ^:no-doc visearch.internal.history
  "Walks a history of any Jepsen version, by reduce, nth and keyword lookup alone."
  (:import (clojure.lang MapEntry)
           (java.time Instant)
           (java.util Date Map)
           (visearch.internal EventWriter)))

(defn client? [op]
  (not (identical? :nemesis (:process op))))

(defn- invocation? [op]
  (identical? :invoke (:type op)))

(defn call?
  "Whether an op surely is a client's: a nemesis may have any name, but has only :info ops."
  [op]
  (and (client? op) (not (identical? :info (:type op)))))

(defn tuple? [value]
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
  (reduce (fn [_ op] (and (call? op) (reduced (tuple? (:value op))))) false history))

(defn bad-history
  "The exception for a history that cannot be read; `position` is that of the op at fault, if any.
  The op is in the message only, since Jepsen must be able to store the exception's data."
  [history position message]
  (let [shown (fn [op]
                (binding [*print-length* 12, *print-level* 6, *print-dup* false, *print-meta* false]
                  (pr-str (if (map? op) (select-keys op [:index :type :process :f :value]) op))))]
    (if (and position history)
      (ex-info (str "op " position " of the history, " (shown (nth history position)) ": " message)
               {:type :visearch/bad-history, :position position})
      (ex-info message {:type :visearch/bad-history}))))

(defn- as-time [time]
  (cond
    (instance? Instant time) (str time)
    (instance? Date time) (str (.toInstant ^Date time))
    :else time))

(defn- record
  "An op as the library reads it in a file, less what means nothing to it."
  [op]
  (when-not (instance? Map op)
    (throw (IllegalArgumentException. "expected a map with :process, :type, :f and :value")))
  (into {}
        (keep (fn [[k v :as entry]]
                (case k
                  (:error :exception) nil
                  (:index :time) (when-not (= -1 v) [k (as-time v)])
                  (:start :end :call :return) [k (as-time v)]
                  :key (when-not (tuple? (:value op)) entry)
                  entry)))
        (if (client? op) op (select-keys op [:index :time :type :process :f :value]))))

(defn write-op!
  "Throws IllegalArgumentException on what is no op. See `events` for the last argument."
  [^EventWriter writer op {:keys [tuples records? prepare]}]
  (when (and (some? tuples) (invocation? op) (client? op) (not= tuples (tuple? (:value op))))
    (throw (IllegalArgumentException.
            "only some invocations hold independent tuples; set :independent? to say what is meant")))
  (let [op (if (and prepare (client? op)) (prepare op) op)]
    (when (or records? (not (.writeUsual writer op)))
      (.writeRecord writer (record op) (client? op)))))

(defn- ids-distinct? [history]
  (apply distinct? (keep-indexed #(when (client? %2) (EventWriter/id %2 %1)) history)))

(defn numbered
  "The history with each op's position as its :index."
  [history]
  (into [] (map-indexed #(assoc (into {} %2) :index %1)) history))

(defn events
  "Writes the ops for the library's `call`, which gets each chunk of text as it fills. Gives the :chunks
  that are left to send, and whether :ids-repeat?. `how` may have:

    :tuples    whether every invocation or none must hold a tuple
    :records?  to send every op as a map
    :prepare   a function that each client's op goes through"
  [history values call how]
  (let [writer (EventWriter. values call)]
    (reduce (fn [^long position op]
              (try
                (write-op! writer op how)
                (catch IllegalArgumentException e
                  (throw (bad-history history position (ex-message e)))))
              (inc position))
            0
            history)
    {:chunks [(.takeChunk writer)], :ids-repeat? (not (or (.idsRise writer) (ids-distinct? history)))}))

(defn calls
  "A map from each of these ids to its invocation and completion, each as [position op]."
  [history indexed? ids]
  (loop [position 0, wanted (set ids), waiting {}, found {}]
    (if (or (= position (count history)) (and (empty? wanted) (empty? waiting)))
      found
      (let [{:keys [process] :as op} (nth history position)
            id (if indexed? (EventWriter/id op position) position)]
        (cond
          (contains? waiting process)
          (recur (inc position) wanted (dissoc waiting process) (update found (waiting process) conj [position op]))

          (and (contains? wanted id) (client? op))
          (recur (inc position)
                 (disj wanted id)
                 (cond-> waiting (invocation? op) (assoc process id))
                 (assoc found id [[position op]]))

          :else
          (recur (inc position) wanted waiting found))))))
